# frozen_string_literal: true

# The files of the library. Compiling all of them takes longer than checking a small chip, so those that many decks
# do without are loaded when they are first named.
%w[link run host units options collection ops arguments check layer layer_combine layer_filter layer_derive layer_nets
   layouts source report engine].each { |name| Griddrc.load(name) }

# A late class has to be named with its module, as in `Griddrc::Netter`.
{
  Griddrc => { /\A(?:LazyNumber|Totals)\z/ => 'lazy_number', /\ABacklog\z/ => 'backlog', /\ANetter\z/ => 'netter',
               /\AExpression\z/ => 'expression', /\AObjects\z/ => 'objects', /\AShapes?\z/ => 'shapes',
               /\AVariables\z/ => 'variables', /\AStored\z/ => 'stored', /\AElements\z/ => 'elements',
               /\ATarget\z/ => 'target', /\AWorkers\z/ => 'workers' },
  RBA => { /CplxTrans\z/ => 'transformation', /(?:Operator|Filter)\z/ => 'data_methods',
           /\AShapes?\z/ => 'elements', // => 'shapes' }
}.each do |home, files|
  home.define_singleton_method(:const_missing) do |name|
    _, file = files.find { |names, _| names.match?(name) }
    file && Griddrc.load(file) ? const_get(name) : super(name)
  end
end

Griddrc::Run.start
