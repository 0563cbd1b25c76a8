# The seventh run of layout. Give it after layout.yaml, whose other settings it keeps.
model:
  start_from: runs/layout-binding.safetensors
  learning_rate: 0.0008
  export: runs/layout-paired.safetensors
data:
  past_epochs: 121
trainer:
  max_epochs: 10
  default_root_dir: runs/layout-paired
