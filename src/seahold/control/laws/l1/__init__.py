"""L1 adaptive control (Sæther 2019, sections 4.2.4, 4.3.2 and 4.3.3)."""
