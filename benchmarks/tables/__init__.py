"""The manual's tables, made from results.json. Each function is named in a page's marker."""
