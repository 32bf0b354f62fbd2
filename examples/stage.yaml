# A 10 kg stage in metres and newtons, at 10 kHz: a rigid body, and resonances at 450 and 1100 Hz.
# The model is made up. First make its 50 mm move: awk -f stage.awk > stage.csv
sample_time: 0.0001
plant: &model
  continuous: true
  zeros: [-170.4+4325j, -170.4-4325j, -25.2+5396j, -25.2-5396j]
  poles: [0, -0.2, -56.55+2827j, -56.55-2827j, -138.2+6910j, -138.2-6910j]
  gain: 0.07
  delay: 0.0002
controller: # an integrator, a lead and a notch
  continuous: true
  zeros: [-41.89, -83.78, -141.4+2824j, -141.4-2824j]
  poles: [0, -754, -1696+2262j, -1696-2262j]
  gain: 1.895e6
reference: stage.csv
learning: {law: norm-optimal, lowpass: 300, trials: 10}
encryption: {feedback: local}
simulation: # the machine is 15% heavier, and its resonances are 9% off
  plant:
    <<: *model
    zeros: [-119.9+3775j, -119.9-3775j, -75.94+6134j, -75.94-6134j]
    poles: [0, -0.174, -51.46+2572j, -51.46-2572j, -150.7+7532j, -150.7-7532j]
    gain: 0.06087
