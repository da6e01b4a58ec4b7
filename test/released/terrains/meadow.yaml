# Grass with a muddy stream, a sand pit and a frozen pond; all made up.
image: meadow.png
resolution: 0.05           # m a pixel
origin: [-4.0, -4.0, 0.0]  # x, y and yaw of the lower left corner
friction_range: [0.0, 5.0] # 1/s at white, and at black
