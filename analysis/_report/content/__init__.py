"""What a report says: its numbers and sentences, in no file format. Nothing here draws or writes."""
