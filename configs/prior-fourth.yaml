# The prior's fourth run. Give it after prior.yaml, whose other settings it keeps.
model:
  start_from: runs/prior-last.safetensors
  learning_rate: 0.0008
  export: runs/prior-fourth.safetensors
data:
  past_epochs: 68
trainer:
  max_epochs: 20
  default_root_dir: runs/prior-fourth
