"""The paper's cart: its law, and the law that chooses the arrival time."""
