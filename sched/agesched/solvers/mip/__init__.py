"""The paper's mixed-integer model, made linear, on HiGHS."""
