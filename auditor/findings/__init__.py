"""What is known of a mechanism so far, and how a finding is confirmed, shrunk and replayed."""
