# What a picture says of the ground, on square cells aligned with the map.
uint8 UNSEEN=0   # out of view, behind smoke, or neither plainly cold nor plainly hot
uint8 COLD=1
uint8 BURNED=2
uint8 FLAMING=3

geometry_msgs/Point corner  # south-west
float64 cell_m
uint16 columns              # 0 if the scan holds no ground; at most 1024
uint16 rows
float64 memory_s 75.0       # how long burned ground takes to look cold
uint8[] cells               # a byte a cell, rows from south to north, compressed with zlib
