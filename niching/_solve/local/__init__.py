"""Local methods. Each is a task that takes a `Frame` and an `Iterate`, and returns a better one."""
