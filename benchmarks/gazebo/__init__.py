"""The BARN benchmark in Gazebo Classic 11, on a skid-steered Jackal."""
