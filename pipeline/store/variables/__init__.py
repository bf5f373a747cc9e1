"""Every stored variable, each declared once. `registry.py` lists the tables that they form."""
