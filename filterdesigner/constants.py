"""CODATA 2022. Importing them from scipy would add a third of a second to every start."""

c = 299_792_458.0
mu_0 = 1.25663706127e-6
epsilon_0 = 8.8541878188e-12
