"""Quantities that several models take."""

import math

from .. import OPTIONAL, Quantity

RADIANS = (math.pi / 2, "radians")

UNIT_WEIGHT = Quantity(
    "unit_weight", "gamma", "kN/m^3", (1, 50), "Unit weight of the ground", typical=(15, 27), slip=(3.5, "t/m^3")
)
FRICTION_ANGLE = Quantity(
    "friction_angle", "phi", "deg", (0, 85), "Friction angle of the ground", typical=(15, 45), slip=RADIANS
)
COHESION = Quantity("cohesion", "c", "kPa", (0, 1e4), "Cohesion of the ground", default=0, typical=(0, 30))
COVER = Quantity("cover", "h", "m", (0.1, 2000), "Depth of the crown", typical=(10, 40))
DIAMETER = Quantity("diameter", "d", "m", (0.1, 50), "Height of the face", typical=(4, 15))
SURCHARGE = Quantity("surcharge", "sigma_s", "kPa", (0, 1e4), "Load on the ground surface", default=0, typical=(0, 60))
SUPPORT_PRESSURE = Quantity("support_pressure", "sigma_T", "kPa", (0, 1e4), "Support pressure", typical=(20, 200))
KH = Quantity("kh", "k_h", "g", (-1, 1), "Horizontal inertia, positive towards the tunnel", default=0, typical=(0, 0.3))
KV = Quantity(
    "kv", "k_v", "g", (-0.9, 1), "Vertical inertia, positive adding to the weight", default=0, typical=(-0.2, 0.2)
)
AMPLIFICATION = Quantity(
    "amplification", "f", "", (0.2, 5), "Shaking at the surface over shaking at the invert", default=1, typical=(1, 2)
)
PERIOD = Quantity("period", "T", "s", (0.02, 20), "Period of the shaking", default=OPTIONAL, typical=(0.2, 1))
VS = Quantity("vs", "v_s", "m/s", (30, 1e4), "Speed of shear waves", default=OPTIONAL, typical=(150, 800))
VP = Quantity("vp", "v_p", "m/s", (30, 2e4), "Speed of compression waves", default=OPTIONAL, typical=(400, 2000))
TIME = Quantity("time", "t", "s", (-1e3, 1e3), "Instant of the shaking", default=OPTIONAL, typical=(0, 1))
