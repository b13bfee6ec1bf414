"""Public: driving a protocol, choosing one and replaying one."""
