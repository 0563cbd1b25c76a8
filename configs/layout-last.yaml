# The eighth run of layout. Give it after layout.yaml, whose other settings it keeps.
model:
  start_from: runs/layout-paired.safetensors
  learning_rate: 0.0008
  export: runs/layout-last.safetensors
data:
  past_epochs: 131
trainer:
  max_epochs: 14
  default_root_dir: runs/layout-last
