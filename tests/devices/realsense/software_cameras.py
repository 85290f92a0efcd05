"""Cameras made of librealsense's own software device. As a script it stands in for the T265 reader's interpreter."""

import time

import pyrealsense2 as rs


class SoftwareCamera:
    """A device with one sensor, which yields the frames that it is given."""

    def __init__(self, serial):
        self.device = rs.software_device()
        self.device.register_info(rs.camera_info.serial_number, serial)
        self.sensor = self.device.add_sensor("sensor")
        self.frames = 0

    def stamp(self, frame, age=0.0, domain=rs.timestamp_domain.global_time):
        self.frames += 1
        frame.frame_number, frame.timestamp, frame.domain = self.frames, (time.time() - age) * 1000, domain
        return frame


class SoftwareD435(SoftwareCamera):
    def __init__(self, serial, scale=0.001, modes=((848, 480), (424, 240))):
        super().__init__(serial)
        self.sensor.add_read_only_option(rs.option.depth_units, scale)
        for uid, (width, height) in enumerate(modes):
            lens = rs.intrinsics()
            lens.width, lens.height = width, height
            lens.fx, lens.fy, lens.ppx, lens.ppy = width / 2 + 1, width / 2 + 3, width / 2 - 2.5, height / 2 + 1.5
            stream = rs.video_stream()
            stream.type, stream.fmt, stream.bpp, stream.fps, stream.uid = rs.stream.depth, rs.format.z16, 2, 30, uid
            stream.width, stream.height, stream.intrinsics = width, height, lens
            self.lens, self.profile = lens, self.sensor.add_video_stream(stream).as_video_stream_profile()

    def show(self, pixels, **timing):
        frame = self.stamp(rs.software_video_frame(), **timing)
        frame.pixels, frame.bpp, frame.stride, frame.profile = pixels, 2, 2 * pixels.shape[1], self.profile
        self.sensor.on_video_frame(frame)


class SoftwareT265(SoftwareCamera):
    def __init__(self, serial):
        super().__init__(serial)
        stream = rs.pose_stream()
        stream.type, stream.fmt, stream.fps = rs.stream.pose, rs.format.six_dof, 200
        self.profile = self.sensor.add_pose_stream(stream).as_pose_stream_profile()
        switch = rs.option_range()
        switch.min, switch.max, switch.step, switch.default = 0, 1, 1, 1
        for option in (rs.option.enable_pose_jumping, rs.option.enable_relocalization):
            self.sensor.add_option(option, switch)

    def show(self, position, orientation_xyzw=(0, 0, 0, 1), confidence=3):
        pose = rs.pose()
        pose.translation.x, pose.translation.y, pose.translation.z = position
        pose.rotation.x, pose.rotation.y, pose.rotation.z, pose.rotation.w = orientation_xyzw
        pose.tracker_confidence = confidence
        frame = self.stamp(rs.software_pose_frame())
        frame.data, frame.profile = pose, self.profile
        self.sensor.on_pose_frame(frame)


if __name__ == "__main__":
    import runpy
    import sys
    from pathlib import Path

    script = Path(sys.argv[1])
    sys.path[0] = str(script.parent)
    reader = runpy.run_path(str(script))
    camera = SoftwareT265("0265")
    read = reader["PoseStream"].read

    def read_after_a_step_forward(stream, now):
        if stream.openings:
            camera.show((0, 0, -0.01 * camera.frames))
        return read(stream, now)

    reader["PoseStream"].read = read_after_a_step_forward
    reader["main"](sys.argv[2:], lambda: [camera.device])
