image: meadow.png
resolution: 0.02
origin: [1, -2, 0.5]
friction_range: [4, 1]
negate: true
mode: anything
occupied_thresh: 65
free_thresh: 25
