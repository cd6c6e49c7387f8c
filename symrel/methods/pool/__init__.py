"""Any number of identical cold spares, on any structure and for any laws."""
