"""RealSense cameras. pyrealsense2 is imported only when one is opened."""
