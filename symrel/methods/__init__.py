"""One module for each way of solving a system, and the table that chooses among them."""
