# The prior's second run. Give it after prior.yaml, whose other settings it keeps.
model:
  start_from: runs/prior.safetensors
  learning_rate: 0.0025
  export: runs/prior-further.safetensors
data:
  past_epochs: 18
trainer:
  max_epochs: 26
  default_root_dir: runs/prior-further
