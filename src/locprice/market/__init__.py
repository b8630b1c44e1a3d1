"""A firm opens sites and sets prices; customers choose."""
