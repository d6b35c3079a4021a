"""Conversions that the flow plugins and the exports share."""

#: The hydraulic conductivity of 1 mD to water at 20 °C: permeability × density × gravity / viscosity.
METRES_A_DAY_PER_MILLIDARCY = 9.869233e-16 * 998.2 * 9.80665 / 1.002e-3 * 86_400
