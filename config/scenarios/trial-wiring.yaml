format: 1
description: Each thruster in turn pushes gently, open loop. Record it for identify wiring.
duration_s: 200
arm: false
commands: [{t_s: 3, action: trial, arguments: [wiring]}]
