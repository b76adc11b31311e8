"""Integration with error control: the steppers, and the loop around them."""
