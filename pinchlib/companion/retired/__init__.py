"""What no chapter calls any more, but notebooks that were copied from a release still do.

A module here holds what has left the module of drawings with the same name, which finds it through
``_moved.retired_from``. ``set_up`` holds what has left ``Chapter``.
"""
