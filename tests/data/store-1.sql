-- A run store of format version 1. Every later release must open it.
PRAGMA user_version = 1;
CREATE TABLE runs (
    key TEXT PRIMARY KEY, saved REAL NOT NULL, status TEXT NOT NULL, objective REAL NOT NULL,
    nodes INTEGER NOT NULL, runtime REAL NOT NULL, sequence TEXT NOT NULL,
    lower_bound REAL NOT NULL, "limit" TEXT NOT NULL, failure TEXT NOT NULL
) WITHOUT ROWID;
INSERT INTO runs VALUES ('a', 1797868800, 'feasible', 12.5, 40, 0.25, '1 0 2', 3, 'time', '');
INSERT INTO runs VALUES ('b', 1797868800, 'infeasible', 1e999, 0, 0.01, '', 1e999, '', '');
