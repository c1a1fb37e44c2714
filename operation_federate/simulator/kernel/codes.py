"""The numbers that stand for things in the kernel's tables."""

NONE = -1
NEVER = 1 << 62
US_PER_HOUR = 3_600_000_000
US_PER_DAY = 24 * US_PER_HOUR
LONGEST_YEARS = 100
LONGEST = LONGEST_YEARS * 365 * US_PER_DAY

# Why `advance` returned. After the first five it can be called again.
GOING, FINISHED, PAUSED, FULL, NEEDS_DAYS, NEEDS_INSTANCES = range(6)
UNDEFINED, BAD_PARAMETERS, NEGATIVE, OVERDRAWN, BAD_CHANCE = range(6, 11)
EMPTY_CYCLE, ZERO_TIME, NO_PROGRESS, TOO_MANY, TOO_LONG = range(11, 16)

# Why a replication ended.
BY_COUNT, BY_TIME, BY_CONDITION, BY_EXHAUSTION = range(4)

# Instructions of the stack machine: those that push a value,
PUSH, VALUE, STOCK, OWN_STOCK, TAKEN, DURATION, COMPLETED, RUNNING, QUEUED = range(9)
TIME, HOUR, DAY, WEEKDAY, DRAW = range(9, 14)
# that replace a threshold by the sign of the clock minus it, and set an alarm for its passing,
TIME_VERSUS, HOUR_VERSUS, DAY_VERSUS = range(14, 17)
# that jump,
JUMP, JUMP_UNLESS, RETURN = range(17, 20)
# that take one value,
NEGATE, NOT, ABS, FLOOR, CEIL, ROUND, SQRT, EXP, LOG = range(20, 29)
# and that take two.
ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO, POWER, MIN, MAX = range(29, 37)
LESS, AT_MOST, GREATER, AT_LEAST, EQUAL, UNEQUAL = range(37, 43)

UNIFORM, TRIANGULAR, NORMAL, LOGNORMAL, EXPONENTIAL, GAMMA, BETA = range(7)
PERT, LOGISTIC, GUMBEL, GEV, WEIBULL, EMPIRICAL = range(7, 13)

# Steps of a cycle.
WAIT, BRANCH, CHANCE, SET_COUNTER, COUNT_DOWN, WRAP = range(6)

# What a unit is doing. A free one is between two steps, within an instant.
FREE, WAITING, BUSY, AWAY = range(4)

# What an activity does with an amount.
TAKE, GIVE, FLOW, WASTAGE = range(4)

# A state is activity * STATE_BASE + duty. These activities and duties come first in their lists.
STATE_BASE = 1 << 16
FIRST_ACTIVITY = 3
IDLING = 0 * STATE_BASE + 1
SHUT_OFF = 0 * STATE_BASE + 0
OFF_SHIFT = 1 * STATE_BASE + 0
OFF_SITE = 2 * STATE_BASE + 0

# A row of results: these, then each activity's count, then each stock's amount.
REASON, SHIFT_HOURS, RAN_DRY, FIRST_COUNT = range(4)
