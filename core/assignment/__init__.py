"""Traffic assignment: demand onto routes and roads.

At fixed costs, `logit` shares demand among routes, and `loads` adds it up on the roads. Under
capacities, `equilibrium` and `multicommodity` solve the flows on a `pool` of routes, which
`pricing` extends. They work on the `spans` of a network, which `capacities` describes.
"""
