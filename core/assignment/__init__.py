"""Traffic assignment: `logit` shares demand among routes, and `loads` adds it up on the roads."""
