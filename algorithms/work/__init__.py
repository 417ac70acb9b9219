"""What each algorithm does when it runs.

Each module is named like the one in `algorithms/` that declares its algorithm, and has one
function, `work(run)`. That reads the inputs, calls one workflow of the core, writes the outputs and
returns the output values by name.

Reading the roads can take minutes. So `work` reads every other input first, and whatever is wrong
with those is refused at once.
"""
