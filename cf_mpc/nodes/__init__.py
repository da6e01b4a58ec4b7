"""The ROS 2 nodes, which only carry messages. The launch logic here needs no ROS to import."""
