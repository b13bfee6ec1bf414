"""Limits on input, far above real use, so that a corrupt file is refused before it hurts."""

VERTICES = 500_000_000
# A file may declare vertices that it never mentions, but not more than this many.
UNMENTIONED_VERTICES = 10_000_000
GRAPH_LINE_BYTES = 64 << 20
# A transcript's header lists every vertex on one line.
TRANSCRIPT_LINE_BYTES = 8 << 30
# A member and a curator take no longer line from each other.
MESSAGE_CHARACTERS = 2_000_000
MEMBER_INSTANCES = 1_000_000  # Vertices times lanes, on a member's own board.
PROTOCOL_FILE_BYTES = 64 << 10
# Past this size, content may be at most this many times what it was decompressed from.
DECOMPRESSED_BYTES = 256 << 20
COMPRESSION_RATIO = 200
SHEET_CELLS = 20_000_000  # In the rectangle that a sheet of a workbook spans.
NESTING = 64
LONGEST_NAME = 200  # Of a randomizer or a pool, in a transcript.
STAGES = 1_000  # In one run, at every depth together.
LANES = 10_000
# Vertices times lanes: the number of AboveThreshold instances in one run.
INSTANCES = 1_000_000_000
RANDOMIZED_RESPONSE_VERTICES = 10_000
# The entries of one vertex's answer, and the chances that a finite law may give for them.
WIDTH = 100_000
CHANCES = 1_000_000
# Vertices times either of those. It also limits one draw of public coins.
NUMBERS_IN_A_ROUND = 200_000_000
# JSON readers hold a number of this size exactly.
RECORDED_NUMBER = 10**15
# So that a released number stays below that: its value, plus its noise.
RELEASED_VALUE = 10**14
SMALLEST_NOISE_PARAMETER = 1e-13
SMALLEST_EPSILON = 1e-3
LARGEST_EPSILON = 1e9
