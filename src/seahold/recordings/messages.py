"""Released names, which now live in seahold.messages."""

from seahold.messages import SAMPLE_READERS, TOPICS, Delivery, FrameNames, Topic, seconds, topic_named

__all__ = ["SAMPLE_READERS", "TOPICS", "Delivery", "FrameNames", "Topic", "seconds", "topic_named"]
