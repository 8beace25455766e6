"""From the content of a file to a grid of cells. Each format has a module with a `split`."""
