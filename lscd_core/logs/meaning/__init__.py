"""Decides what a grid holds, in this order.

roles       what each column is for, and why
selection   which columns are read, and for which locations
clock       when each line was written (stamps reads dates; rate finds the usual step)
doubts      the guesses that could give a wrong mission, as questions to the user
slots       how lines become slots, for fixed sensors
track       the same for one moving sensor
"""
