"""Index constants of the solver's kernels."""

# Rows of the model's `stage` function: 12 rates of momentum and base pose, then the feet.
RATES = JOINTS = 12
FOOT_VELOCITY, FOOT_POSITION = 12, 24
STAGE_ROWS, STAGE_JACOBIAN_ROWS = 36, 28  # of the positions, only the heights are differentiated
FOOT_HEIGHT = 24  # in the Jacobian

# A node's variables once the foot constraints are eliminated: w = [δx (24), 1, z (12)].
# For each foot, z holds the change of its stance force, or its horizontal swing velocity and an unused entry.
ONE, FIRST_FREE, FREE, VARIABLES = 24, 25, 12, 37
WIDTH = 40  # w padded with zeros to whole vector registers

# A point of the robot depends on 9 states: x, y, z, yaw, pitch, roll, and the joints of one leg.
POINT_STATES = 9
LIMBS = 8  # the foot and the knee of each leg in turn

# A row of an obstacle constraint: its value, its gradient in those 9 states, and in the separating angle.
ROWS_PER_PAIR, VALUE, ANGLE, ROW_WIDTH = 4, 0, 10, 11
BODY_PAIRS = 2  # the trunk under a raised obstacle takes the rows of this many pairs

FIRST_CONSTRAINED_NODE = 3  # no force can move the nodes before it by a useful amount

SWING_GAIN = 20.0  # draws a swing foot to its height [1/s]
