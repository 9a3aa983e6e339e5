"""What a policy does, and in which states. `callblend.structure` exports these tools."""
