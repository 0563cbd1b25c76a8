# The prior's third run. Give it after prior.yaml, whose other settings it keeps.
model:
  start_from: runs/prior-further.safetensors
  learning_rate: 0.0012
  export: runs/prior-last.safetensors
data:
  past_epochs: 44
trainer:
  max_epochs: 24
  default_root_dir: runs/prior-last
