"""Several cores for one exchange: joining, running them together, and finding the right one."""
