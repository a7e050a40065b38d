"""Records as ROS 2 messages, and back. It works on rclpy's message classes and on rosbags', and imports neither.

`seahold.messages.cdr` goes the last step to bytes, with no ROS installed.
"""

from seahold.messages.parts import FrameNames, seconds
from seahold.messages.samples import SAMPLE_READERS
from seahold.messages.topics import TOPICS, Delivery, Topic, topic_named

__all__ = ["SAMPLE_READERS", "TOPICS", "Delivery", "FrameNames", "Topic", "seconds", "topic_named"]
