rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may be named by version. Any other must be named by its commit.
        "actions/*": ref-pin
        "*": hash-pin
