"""Feedback: turn redirection down while the largest hub has too large a share of the links."""

import streamnet as sn

LIMIT = 0.01


def curb_hubs(sim):
    curbed = False
    while True:
        yield sim.env.timeout(1000)
        too_large = sim.network.max_degree > LIMIT * sim.network.num_links
        if too_large != curbed:
            curbed = too_large
            sim.change(r=0.2 if curbed else 0.8)


scenario = sn.Scenario(nodes=200_000, seed=1, rule={"r": 0.8, "links": 2})
free = sn.Simulation(scenario).run()

sim = sn.Simulation(scenario)
sim.env.process(curb_hubs(sim))
sim.probe("hub share", lambda net: net.max_degree / net.num_links)
sim.run(progress=True)

print(f"Largest degree: {free.max_degree:,} left alone, {sim.network.max_degree:,} with feedback.")
print(f"The script made {len(sim.scenario.change)} changes, which sim.scenario replays without it.")
