"""Draws cells as a microscope's camera sees them.

Axes: x right, y down, from the centre of the top-left pixel; z points away from the viewer.
Light is measured in the grey levels of an 8-bit camera, whatever the sensor's depth.
"""
