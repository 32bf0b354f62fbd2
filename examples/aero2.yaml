# A Quanser Aero 2: two rotors turn a beam in pitch and yaw.
# Model and controller from github.com/lsw23101/Encrypted_Quanser.

sample_time: 0.05

plant:                        # states: pitch, yaw and their rates; inputs: the rotors' voltages
  continuous: true
  A: [[ 0,          0,  1,           0],
      [ 0,          0,  0,           1],
      [-1.71232877, 0, -0.324657534, 0],
      [ 0,          0,  0,          -1]]
  B: [[ 0,            0           ],
      [ 0,            0           ],
      [ 0.0502283105, 0.0958904110],
      [-0.122727273,  0.1         ]]
  C: [[1, 0, 0, 0],
      [0, 1, 0, 0]]

controller:                   # z⁺ = F z + G y + W r + R u,  u = H z + J r + v
  F: "[0 0 1 0; 0 0 0 1; 0 0 0 0; 0 0 0 0]"
  G: "[2.289 0.1484; 0.0813 2.8438; -2.1296 -0.1298; -0.0608 -2.5498]"
  W: "[0.7758 0.0584; 0.0521 0.9009; -0.1842 -0.0134; -0.012 -0.2049]"
  R: "[-0.0031 -0.006; 0.0091 -0.0063; 0.0009 0.0017; -0.0025 0.0018]"
  H: "[-66.0055 58.7915 0 0; -91.6323 -29.2432 0 0]"
  J: "[50.586 -54.0145; 76.4911 34.7706]"

reference: aero2.csv          # 10° of pitch and 30° of yaw, and back, in radians

learning:
  law: norm-optimal
  weight: 0.005
  output_weights: [5, 1]      # an error in pitch counts five times as much
  trials: 30
