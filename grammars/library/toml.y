// TOML 1.0. The lines stand side by side, so a pair belongs to the header before it. Repeated keys
// and the lengths of the months are no matter of syntax.

// A key may look like a number, a date or a boolean, and `]]` may close two arrays.
%contextual

%pattern HEX      /[0-9A-Fa-f]/
%pattern DIGITS   /[0-9]+(?:_[0-9]+)*/
%pattern DECIMAL  /[-+]?(?:0|[1-9][0-9]*(?:_[0-9]+)*)/
%pattern DAY      /[0-9]{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12][0-9]|3[01])/
%pattern MINUTE   /(?:[01][0-9]|2[0-3]):[0-5][0-9]/
%pattern SECOND   /{MINUTE}:[0-5][0-9](?:\.[0-9]+)?/

// Four digits that are no surrogate.
%pattern SCALAR   /[0-9A-CEFa-cef]{HEX}{3}|[Dd][0-7]{HEX}{2}/
%pattern ESCAPE   /\\(?:["\\bfnrt]|(?:u|U0000){SCALAR}|U00(?:0[1-9A-Fa-f]|10){HEX}{4})/
%pattern BASIC    /[^"\\\x00-\x08\n-\x1F\x7F]|{ESCAPE}/
%pattern LITERAL  /[^'\x00-\x08\n-\x1F\x7F]/

%token STRING           /"{BASIC}*"|'{LITERAL}*'/
%token MULTILINE_STRING /"""(?:"{0,2}(?:{BASIC}|(?:\\[ \t]*)?\r?\n))*"{3,5}/
%token MULTILINE_STRING /'''(?:'{0,2}(?:{LITERAL}|\r?\n))*'{3,5}/
%token INTEGER          /{DECIMAL}|0x{HEX}(?:_?{HEX})*|0o[0-7](?:_?[0-7])*|0b[01](?:_?[01])*/
%token FLOAT            /{DECIMAL}(?:\.{DIGITS}|(?:\.{DIGITS})?[Ee][-+]?{DIGITS})|[-+]?(?:inf|nan)/
%token BOOLEAN          /true|false/
%token DATE_TIME        /{DAY}[Tt ]{SECOND}(?:[Zz]|[-+]{MINUTE})?/
%token DATE             /{DAY}/
%token TIME             /{SECOND}/
%token BARE_KEY         /[-A-Za-z0-9_]+/
%token NEWLINE          /\r?\n/

%skip /[ \t]+/
%skip COMMENT /#[^\x00-\x08\n-\x1F\x7F]*/

%%

document : _line? (NEWLINE _line?)* ;

_line : pair | header ;

header
    : '[' key ']'    #table
    | "[[" key "]]"  #array_of_tables
    ;

pair : key '=' value ;

key : separated1(BARE_KEY | STRING, '.') ;

value
    : (STRING | MULTILINE_STRING)                                        #string
    | INTEGER                                                            #integer
    | FLOAT                                                              #float
    | BOOLEAN                                                            #boolean
    | DATE_TIME                                                          #date_time
    | DATE                                                               #date
    | TIME                                                               #time
    | '[' NEWLINE* (value NEWLINE* ',' NEWLINE*)* (value NEWLINE*)? ']'  #array
    | '{' separated(pair, ',') '}'                                       #inline_table
    ;
