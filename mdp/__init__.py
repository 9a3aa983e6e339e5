"""The decision process: parameters, states, chain and linear program. Internal to callblend."""
