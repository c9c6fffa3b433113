"""The collections priority, and the policy that sets it."""
