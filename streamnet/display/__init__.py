"""What people see: the dashboard, plain lines, reports and figures."""
