"""Ray: starting or joining it, and sending it plain tasks. Nothing here knows what a task computes."""
