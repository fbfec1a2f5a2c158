"""From what was covered and what was found to a verdict. No other code gives one."""
