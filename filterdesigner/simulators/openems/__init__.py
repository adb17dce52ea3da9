"""The three kinds that use the FDTD solver openEMS: planar layouts, irises and scripts."""
