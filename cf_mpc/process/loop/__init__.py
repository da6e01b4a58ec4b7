"""What an OutputRegulator does at each step: observe, aim, plan and watch."""
