# Goes on from sheet.yaml, with fresh scenes. sheet-more.yaml starts from the mean of the two runs' weights.
model:
  start_from: runs/sheet.safetensors
  learning_rate: 0.003
  export: runs/sheet-last.safetensors
data:
  past_epochs: 23
trainer:
  max_epochs: 5
