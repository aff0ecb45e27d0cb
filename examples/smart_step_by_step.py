"""SMART step by step: each ring that it tried, and a figure of the contraction."""

import survmap

problem = survmap.generate("nsfnet", logical="regular", degree=3, seed=1)
result = survmap.solve(problem, "smart", seed=1)

for number, step in enumerate(result.trace, 1):
    outcome = "routed apart and contracted" if step.mapped else "could not be routed apart"
    print(f"{number}. {', '.join(step.links)}: {outcome}; groups left: {step.groups}")

print(result.status)
survmap.plot_trace(problem, result, "smart.png")
