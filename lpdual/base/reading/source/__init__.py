"""Tables in source code and in JSON. Their shape comes from their brackets."""
