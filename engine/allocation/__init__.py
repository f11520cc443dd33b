"""Who trades at one price: price-time with guarantees, or Customers and then pro rata."""
