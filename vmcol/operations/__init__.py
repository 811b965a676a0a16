"""From a log to advice: slots, margins, a problem for each machine, and what to do with it."""
