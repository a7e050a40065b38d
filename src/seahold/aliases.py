"""Keeps a released name of a method working beside its better one."""


def share_names(cls: type, *names: str) -> None:
    """For `__init_subclass__`: a subclass defines any one of the names, and gets them all."""
    nearest = next(vars(base)[name] for base in cls.__mro__ for name in names if name in vars(base))
    for name in names:
        if name not in vars(cls):
            setattr(cls, name, nearest)
