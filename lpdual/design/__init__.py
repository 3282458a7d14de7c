"""What a decoder is: its options, widths and schedule, and the types of its frames."""
