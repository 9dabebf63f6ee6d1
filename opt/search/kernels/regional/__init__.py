"""Route evaluation by label setting, for trucks that charge only after a drop-off."""
