"""How large a grammar may be. docs/grammars.md lists these figures."""

# Active in one recognition.
MAX_GRAMMARS = 64
MAX_DOCUMENT_BYTES = 32 * 2**20
# Documents and lexicons that one grammar may draw on, and their size together.
MAX_DOCUMENTS = 100
MAX_TOTAL_BYTES = 64 * 2**20

# Brackets or elements inside one another; then the same, counted on through rule references.
MAX_NESTING = 100
MAX_DEPTH = 200
# Parts of a sentence type in one pair of parentheses. The network doubles with each.
MAX_UNORDERED = 10

# With its repeats written out, a grammar may have this many parts, and so many more for each part that its author
# wrote. Long lists are therefore welcome, and a short text that multiplies itself is not.
FREE_PARTS = 100_000
PARTS_PER_WRITTEN = 20
MAX_PARTS = 5_000_000
# With its references written out too, it may be this many times larger, since a rule is made small before it is copied.
REFERENCE_FACTOR = 100
# The parts on its longest path, going once round each loop.
MAX_PATH = 20_000
# The work of building its network, in the same way. A step is about one arc.
FREE_STEPS = 400_000
STEPS_PER_WRITTEN = 1000
MAX_STEPS = 50_000_000

# How often a rule may occur in the middle of itself in the word network. Recursion at either end has no limit.
MAX_EMBEDDING = 16

MAX_INPUT_WORDS = 1000
MAX_PARSE_STEPS = 1_000_000

SCRIPT_SECONDS = 0.5
SCRIPT_BYTES = 32 * 2**20
MAX_MEANING_CHARACTERS = 2**20
MAX_MEANING_DEPTH = 64
