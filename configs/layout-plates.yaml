# The third run of layout. Give it after layout.yaml, whose other settings it keeps.
model:
  start_from: runs/layout-further.safetensors
  learning_rate: 0.003
  export: runs/layout-plates.safetensors
data:
  past_epochs: 30
trainer:
  max_epochs: 32
  default_root_dir: runs/layout-plates
