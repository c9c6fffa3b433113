"""Facts -> characteristics -> cards -> rules -> priority. Internal: programs use the command and the topics."""
