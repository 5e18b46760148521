"""Trading on the order-book markets, and looking at them."""
