"""Routes for many pairs of an origin and a destination.

`pairing` and `demand` make the pairs, `router` finds their routes, `tables` turns the routes into
the rows of the outputs, and `tally` adds up the totals and the log.
"""
