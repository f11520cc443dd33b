"""Why an order or an auction did what it did, worked out by replaying the journal."""
