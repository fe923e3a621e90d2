# frozen_string_literal: true

# One run of a deck, from its variables to its end.
module Griddrc
  # Ends the run because of something that griddrc cannot do. No `rescue` of the deck can catch this.
  def self.refuse(message)
    Run.fail('refused', message, Link.line)
  end

  def self.lacks(what)
    refuse("griddrc does not support #{what}")
  end

  # Evaluates the deck, and tells griddrc how it ended.
  module Run
    LIBRARY = File.dirname(__FILE__)
    OURS = /\A(?:DRC|RBA|Griddrc)(?:::|\z)/
    ORPHAN_POLL_SECONDS = 0.1

    class << self
      # The deck with its includes, and the version of KLayout whose behaviour griddrc follows.
      attr_reader :text, :version

      # Set once log text waits for a value.
      attr_writer :backlog

      def start
        Link.deck, @text, @version, mode, layout, *variables = Griddrc.receive
        @mode = mode.to_sym
        Griddrc::Variables.watch if check?
        variables.each_slice(2) { |name, value| define_global(name, value) }
        Layout.checked = layout if check?
        DRC::DRCSource.start_with(layout) unless layout.empty?
        trap('INT', 'SYSTEM_DEFAULT')
        end_with_parent
        TracePoint.new(:raise) { |event| refuse_if_ours(event.raised_exception, event.path) }.enable
        finish(evaluate)
      end

      # Whether the command line, and not the deck, names the layout and the reports.
      def check? = @mode == :check

      def line(number) = (@lines ||= @text.lines)[number - 1] || ''

      def fail(how, message, line)
        @backlog&.release
        [$stdout, $stderr].each { |stream| stream.flush unless stream.closed? }
        Link.tell(%({"#{how}":#{Link.quote(message)}}), line)
        # No reply comes. A worker has to wait, or its parent might reach the end first.
        Link.flush(:ask)
      ensure
        exit!(1)
      end

      def become_worker
        @backlog&.forget
        DRC::OutputChannel.leave_to_parent
        end_with_parent
      end

      private

      def define_global(name, value)
        return unless name.match?(/\A[[:alpha:]_]\w*\z/)

        TOPLEVEL_BINDING.eval("->(value) { $#{name} = value }", __FILE__).call(value)
      end

      def end_with_parent
        parent = Process.ppid
        Thread.new do
          sleep(ORPHAN_POLL_SECONDS) while Process.ppid == parent
          exit!(1)
        end
      end

      # Gives the deck's exit status.
      def evaluate
        DRC.evaluate
        0
      rescue SystemExit => e
        e.status
      rescue Exception => e # rubocop:disable Lint/RescueException -- whatever ends the deck has to be reported
        place = e.message.scrub.match(/\A#{Regexp.escape(Link.deck.scrub)}:(\d+): (.*)/) if e.is_a?(SyntaxError)
        self.fail('raised', [place[2], *e.message[/\^~* (.+)/, 1]].join(': '), place[1]) if place
        self.fail('raised', "#{e.message} (#{e.class})", Link.line(e.backtrace_locations))
      end

      # An exception about the library means that it lacks something, which the deck must not be able to hide.
      def refuse_if_ours(error, path)
        owner = owner_of_missing_name(error)
        Griddrc.refuse(missing(error, owner)) if owner&.match?(OURS)
        return unless path.start_with?("#{LIBRARY}/")

        case error
        when ArgumentError, TypeError, NameError then Griddrc.lacks("this call: #{error.message.lines.first.chomp}")
        end
      end

      def owner_of_missing_name(error)
        return unless error.is_a?(NameError)

        receiver = error.receiver
        receiver.is_a?(Module) ? receiver.name || receiver.superclass&.name : receiver.class.name
      rescue ArgumentError
        nil
      end

      def missing(error, owner)
        name = error.name
        case owner
        when 'DRC::DRCEngine' then "`#{name}` is not defined, or is a function that griddrc does not support"
        when 'DRC::DRCLayer' then "griddrc does not support the layer method `#{name}`"
        when 'RBA', 'DRC' then "griddrc does not support `#{owner}::#{name}`"
        when /\AGriddrc/ then "griddrc does not support `#{name}` here"
        else "griddrc does not support `#{name}` of #{owner}"
        end
      end

      def finish(status)
        Layout.own if DRC::DRCSource.current? || DRC::OutputChannel.any?
        DRC::OutputChannel.finish_all
        exit(status) if Link.worker?
        wanted = @backlog&.wanted_steps || []
        variables = check? ? Link.json(Griddrc::Variables.summary) : 'null'
        totals = Link.ask(%({"end":{"status":#{status},"wanted":#{wanted},"variables":#{variables}}}))
        Griddrc::Totals.learn(wanted, totals) if wanted.any?
        @backlog&.release
        exit(status)
      end
    end
  end
end

# Decks are evaluated from inside this module, so that they can name its classes. The method has no local variable,
# since the deck would see it.
module DRC
  def self.evaluate
    DRCEngine.instance.instance_eval(Griddrc::Run.text, Griddrc::Link.deck, 1)
  end
end
