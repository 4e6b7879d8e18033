"""The projector as a screen of this computer."""
